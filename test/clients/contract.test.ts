import { clients } from '../support/clients.js';
import { clientContract } from './contract/index.js';

for (const client of clients) clientContract(client);
