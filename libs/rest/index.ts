export { callScope } from './call-scope';
export type { Patience, RestCall } from './call-scope';
export { LOGIN_SETTINGS } from './connection';
export type * from './dto';
export type { SoarSession } from './login';
export type * from './org-types';
export { segments } from './request-options';
export type { RequestOptions } from './request-options';
export { RestChannel } from './rest-channel';
export { SoarClient } from './soar-client';
export {
  hasStatus,
  isTransient,
  SoarConflictError,
  SoarConnectionError,
  SoarError,
  SoarHttpError,
  SoarLoginError,
} from './soar-error';
export { recordedPath } from './recorded-path';
