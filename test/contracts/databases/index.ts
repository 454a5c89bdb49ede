import { callersContract } from './callers.js';
import { commentsContract } from './comments.js';
import { connectionsContract } from './connections.js';
import { differentialContract } from './differential.js';

/** All that holds for a database's driver. `database` comes from test/ecosystem/support/databases.ts. */
export function databaseContract(database) {
  for (const contract of [callersContract, connectionsContract, commentsContract, differentialContract]) {
    contract(database);
  }
}
