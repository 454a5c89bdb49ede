import { serverContract } from '../../../../contracts/servers/index.js';
import { grpcIntegration, KINDS } from '../../../support/grpc.js';

for (const kind of KINDS) serverContract(grpcIntegration(kind));
