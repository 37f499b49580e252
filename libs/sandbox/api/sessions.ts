import { randomBytes } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import type { Loose } from '../../rest';
import { PlatformError } from '../platform/platform-error';
import { API_KEY_HANDLE, ORG, USER } from '../platform/standard-fields';
import { SandboxResponse } from './exchange';

/** The two ways to log in to the sandbox. */
export interface SandboxAccount {
  apiKeyId: string;
  apiKeySecret: string;
  email: string;
  password: string;
}

export const randomSecret = (): string => randomBytes(18).toString('hex');

/** Checks logins as the platform does: Basic for an API key, and a cookie with a CSRF token for a password. */
export class Sessions {
  /** CSRF tokens by session id. */
  readonly #tokens = new Map<string, string>();

  constructor(private readonly account: SandboxAccount) {}

  logIn(body: Loose | undefined): SandboxResponse {
    if (body?.email !== this.account.email || body.password !== this.account.password) {
      throw new PlatformError(400, 'Invalid user name or password.');
    }
    const id = randomSecret();
    this.#tokens.set(id, randomSecret());
    return new SandboxResponse(200, this.#describeUser(id), {
      'set-cookie': `JSESSIONID=${id}; Path=/; Secure; HttpOnly`,
    });
  }

  /** Returns the body of `GET /session`, or throws a 401. */
  authenticate(headers: IncomingHttpHeaders): Loose {
    const { apiKeyId, apiKeySecret } = this.account;
    if (headers.authorization === `Basic ${Buffer.from(`${apiKeyId}:${apiKeySecret}`).toString('base64')}`) {
      return {
        orgs: [ORG],
        api_key_handle: API_KEY_HANDLE,
        client_id: apiKeyId,
        display_name: 'Sandbox key',
      };
    }
    const id = /JSESSIONID=(\w+)/.exec(headers.cookie ?? '')?.[1] ?? '';
    if (!headers.authorization && this.#tokens.has(id) && this.#tokens.get(id) === headers['x-sess-id'])
      return this.#describeUser(id);
    throw new PlatformError(401, 'Unauthorized');
  }

  expireAll(): void {
    this.#tokens.clear();
  }

  #describeUser(id: string): Loose {
    return {
      orgs: [ORG],
      user_id: USER.id,
      user_email: this.account.email,
      csrf_token: this.#tokens.get(id),
    };
  }
}
