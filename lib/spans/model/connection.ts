import type { Connection } from '../../lifecycle/served.js';
import type { Attributes } from './parts.js';

export function describeConnection(attributes: Attributes, connection: Connection | undefined): void {
  const { remoteAddress, remotePort, localAddress, localPort } = connection ?? {};
  if (remoteAddress !== undefined) attributes['network.peer.address'] = remoteAddress;
  if (remotePort !== undefined) attributes['network.peer.port'] = remotePort;
  if (localAddress !== undefined) attributes['network.local.address'] = localAddress;
  if (localPort !== undefined) attributes['network.local.port'] = localPort;
}
