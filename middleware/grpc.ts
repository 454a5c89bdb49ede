export { type GrpcClientTracingOptions, grpcClientTracing } from './clients/grpc/index.js';
export { type GrpcRequest, type GrpcServerTracingOptions, grpcServerTracing } from './servers/grpc/index.js';
