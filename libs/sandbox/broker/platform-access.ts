import type { SandboxAccount } from '../api/sessions';
import type { OrgSetup } from '../platform/org-setup';
import { API_KEY_HANDLE, ORG, USER } from '../platform/standard-fields';
import type { BrokerAccess } from './broker-connection';

/** Admits an account to the queues of the destinations that list it, as the platform does. */
export function platformAccess(
  setup: OrgSetup,
  account: SandboxAccount,
  platform: { login: string; passcode: string },
): BrokerAccess {
  const secrets = (): Map<string, string> =>
    new Map([
      [platform.login, platform.passcode],
      [account.apiKeyId, account.apiKeySecret],
      [account.email, account.password],
    ]);
  return {
    authenticate: (login, passcode) => secrets().get(login) === passcode,
    authorise(login, queue, operation) {
      if (login === platform.login) return true;
      const [, kind, name = ''] = new RegExp(`^(\\w+)\\.${ORG.id}\\.(.+)$`).exec(queue) ?? [];
      if (kind === 'inbound_destinations') return setup.inbound.has(name);
      if (kind !== (operation === 'read from' ? 'actions' : 'acks')) return false;
      const { users = [], api_keys = [] } = setup.destinations.get(name) ?? {};
      return login === account.email ? users.includes(USER.id) : api_keys.includes(API_KEY_HANDLE);
    },
  };
}
