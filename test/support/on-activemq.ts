import type { SandboxOptions } from '../../libs/sandbox';
import { ActiveMq } from './activemq';
import { ACCOUNT, PLATFORM } from './broker-client';

/** Starts ActiveMQ for the test file. `options` puts a sandbox's REST API and rules in front of it. */
export function useActiveMq() {
  const held = {
    broker: undefined as unknown as ActiveMq,
    options(): SandboxOptions {
      const { host, port, cafile } = held.broker;
      return {
        broker: { host, port, cafile, ...PLATFORM },
        account: { apiKeyId: ACCOUNT.login, apiKeySecret: ACCOUNT.passcode },
      };
    },
  };
  beforeAll(async () => void (held.broker = await ActiveMq.start()), 120_000);
  afterAll(() => held.broker?.stop());
  return held;
}
