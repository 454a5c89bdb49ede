import { expect } from 'chai';
import { Tracer } from 'throughline';
import { grpcClientTracing } from 'throughline/grpc';

describe('a name that travels in gRPC metadata', () => {
  const setUp = (name) => () => grpcClientTracing(Tracer.create(name));
  const protocol = ['TE', 'Content-Type', 'User-Agent', 'Accept-Encoding', 'Keep-Alive', 'Proxy-Connection'];

  it('is refused at set-up if gRPC cannot carry it', () => {
    for (const name of ['!a', 'a!', 'a-BIN', 'GRPC-a', 'HTTP2-Settings', ...protocol]) {
      expect(setUp(name)).to.throw(
        TypeError,
        `grpcClientTracing: gRPC cannot carry '${name}' as a metadata key. A key has only letters, digits and _.-, ` +
          "does not begin with 'grpc-' or end in '-bin', and is no header of the protocol itself.",
      );
    }
  });

  it('may have a reserved one as a part', () => {
    for (const name of ['A_1.b', 'a-binary', 'x-grpc-a', 'tenant', 'state']) expect(setUp(name)).to.not.throw();
  });
});
