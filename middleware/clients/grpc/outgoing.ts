import type { GrpcMetadata } from '../../../lib/support/grpc.js';
import type { Outgoing } from '../core/outbound.js';

/** `scheme:name` or `scheme://resolver/name`. grpc-js has put `dns:` before a bare address. */
const TARGET = /^([a-z][a-z0-9+.-]*):(?:\/\/[^/]*\/)?(.*)$/is;

/** A call on the channel to `target`, as the core sees it. */
export function outgoingCall(target: string, path: string, metadata: GrpcMetadata): Outgoing {
  const [, scheme, name = target] = TARGET.exec(target) ?? [];
  const isSocket = scheme === 'unix';
  const authority = isSocket && target.startsWith('unix://') ? `/${name}` : name;
  return {
    headers: {
      get: (key) => metadata.get(key)[0],
      has: (key) => metadata.get(key).length > 0,
      set: (key, value) => metadata.set(key, value),
      delete: (key) => metadata.remove(key),
    },
    url() {
      // An interceptor cannot see whether there is TLS. gRPC's default port is that of https either way.
      const url = new URL(`https://${isSocket ? 'localhost' : authority}`);
      url.pathname = path;
      return url;
    },
    describe: () => ({ protocol: 'grpc', path, authority, connection: undefined }),
  };
}
