import { servers } from '../support/servers.js';
import { serverContract } from './contract/index.js';

for (const server of servers) serverContract(server);
