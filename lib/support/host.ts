const HOST_AND_PORT = /^(?:\[([0-9a-f:.]{2,45})\]|([\w.-]{1,253}))(?::(\d{1,5}))?$/i;
/** grpc-js puts no brackets around an IPv6 peer. */
const PEER = /^\[?([0-9a-f:.]{2,45})\]?:(\d{1,5})$/i;

/** Splits text in the form of a Host header. Other text gives neither part. */
export function splitHost(text: string): { address: string | undefined; port: number | undefined } {
  const [, inBrackets, name, port] = HOST_AND_PORT.exec(text) ?? [];
  return { address: inBrackets ?? name, port: port === undefined ? undefined : Number(port) };
}

/** Splits an IP address and a port, as a gRPC call's `getPeer` gives them. */
export function splitPeer(peer: string): { remoteAddress: string; remotePort: number } | undefined {
  const [, remoteAddress, port] = PEER.exec(peer) ?? [];
  return remoteAddress === undefined ? undefined : { remoteAddress, remotePort: Number(port) };
}
