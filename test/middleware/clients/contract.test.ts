import { clientContract } from '../../contracts/clients/index.js';
import { clients } from '../../support/clients.js';

for (const client of clients) clientContract(client);
