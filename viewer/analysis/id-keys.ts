export const SPAN_ID_KEY = /^span[-_.]?id$/i;

/** A file does not say which attributes are named traces, so the usual names tell: `X-Trace-ID`, `requestId`… */
export const isIdKey = (key: string): boolean => /(?:trace|req|request|correlation|flow)[-_.]?id$/i.test(key);
