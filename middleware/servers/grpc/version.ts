import Module from 'node:module';

const ENTRY_POINT = /[\\/]@grpc[\\/]grpc-js[\\/]build[\\/]src[\\/]index\.js$/;

/**
 * Before 1.10 a server ignores its `interceptors` option, so nothing of ours would ever run. All that can be seen from
 * here is which copies of grpc-js are loaded, and not which of them the server is from.
 */
export function onlyOldGrpcIsLoaded(): boolean {
  const loaded: NodeJS.Dict<NodeJS.Module> = Reflect.get(Module, '_cache') ?? {};
  const copies = Object.keys(loaded).filter((path) => ENTRY_POINT.test(path));
  return copies.length > 0 && copies.every((path) => loaded[path]?.exports.ServerInterceptingCall === undefined);
}
