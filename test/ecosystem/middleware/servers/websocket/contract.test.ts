import { serverContract } from '../../../../contracts/servers/index.js';
import { socketIoIntegration } from '../../../support/socket-io.js';
import { WS_MODES, wsIntegration } from '../../../support/ws.js';

for (const mode of Object.keys(WS_MODES)) serverContract(wsIntegration(mode));
for (const transport of ['polling', 'websocket']) serverContract(socketIoIntegration(transport));
