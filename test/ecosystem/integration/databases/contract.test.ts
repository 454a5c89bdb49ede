import { databaseContract } from '../../../contracts/databases/index.js';
import { mariadb, postgres } from '../../support/databases.js';

for (const library of ['pg', 'pg-old']) describe(library, () => databaseContract(postgres(library)));
for (const library of ['mysql2', 'mysql2-old']) describe(library, () => databaseContract(mariadb(library)));
