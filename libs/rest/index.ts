export { callScope } from './call-scope';
export type { RestCall } from './call-scope';
export type * from './dto';
export type { SoarSession } from './login';
export type * from './org-types';
export { segments } from './request-options';
export type { RequestOptions } from './request-options';
export { LOGIN_SETTINGS, RestChannel } from './rest-channel';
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
