/** Whether this is the runtime of Cloudflare Workers. */
export const IS_WORKERD: boolean = 'WebSocketPair' in globalThis;
