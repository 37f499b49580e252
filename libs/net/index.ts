export { backoffMs } from './backoff';
export { connectTls, UnreachableError } from './connect-tls';
export { decodeUtf8 } from './decode-utf8';
export { authority, ENDPOINT_SETTINGS, restEndpoint, stompEndpoint } from './endpoint';
export type { Endpoint } from './endpoint';
export { isLoopback, listen } from './listen';
export type { Listener } from './listen';
export { bypassesProxy, parseProxyUrl } from './proxy';
