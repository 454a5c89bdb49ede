import { silentCheckContract } from '../../../../contracts/servers/index.js';
import { servers } from '../../../../support/servers.js';

for (const server of servers) silentCheckContract(server);
