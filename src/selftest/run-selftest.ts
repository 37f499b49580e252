import { setTimeout as sleep } from 'node:timers/promises';
import { errorText, findHandlers, findRequirements } from '../../libs/actions';
import type { Handler } from '../../libs/actions';
import { allOf, controllersOf } from '../../libs/components';
import type { Component } from '../../libs/components';
import { LiveConfig } from '../../libs/config';
import type { AppConfig } from '../../libs/config';
import { ApplicationClasses } from '../../libs/discovery';
import { RestChannel, SoarClient } from '../../libs/rest';
import { createApp } from '../host/create-app';
import { checkBroker, checkFields, checkRest } from './platform-checks';
import { Report } from './report';
import { selftestsOf } from './selftest.decorator';

const CHECK_SECONDS = 60;

export interface SelftestPlan {
  /** The check of the secret manager, where the config names one. */
  providerCheck?(): Promise<(() => Promise<string>) | undefined>;
  config(): Promise<AppConfig>;
  components(config: AppConfig, warn: (text: string) => void): Promise<Component[]>;
  /** Narrows the components down to those whose own checks are wanted. */
  choose(components: Component[]): Component[];
  print(line: string): void;
}

async function checkIntegrations(
  report: Report,
  config: LiveConfig,
  all: Component[],
  wanted: Component[],
): Promise<void> {
  const app = await createApp(config, all, { logger: false, passive: true }).catch((error) =>
    report.fail('components', error),
  );
  if (!app) return;
  for (const component of wanted) {
    for (const type of allOf(component.classes)) {
      for (const method of selftestsOf(type)) {
        await report.check(component.name, async () => {
          const late = sleep(CHECK_SECONDS * 1000, undefined, { ref: false }).then(() =>
            Promise.reject(new Error(`no answer in ${CHECK_SECONDS} s`)),
          );
          const label = `${type.name}.${method}`;
          const result = await Promise.race([app.get(ApplicationClasses).call(type, method), late]).catch(
            (error) => {
              throw new Error(`${label}: ${errorText(error)}`);
            },
          );
          if (result === false) throw new Error(`${label} returned false`);
          return typeof result === 'string' ? `${label}: ${result}` : label;
        });
      }
    }
  }
  await app.close();
}

/** Checks all that `run` needs, without taking a message. Resolves to the exit code. */
export async function runSelftest(plan: SelftestPlan): Promise<number> {
  const report = new Report(plan.print);
  // A config that cannot be read is for the next check to report.
  const checkProvider = await plan.providerCheck?.().catch(() => undefined);
  if (checkProvider && !(await report.check('secrets', checkProvider))) return report.exitCode;

  let config!: LiveConfig;
  const readConfig = async (): Promise<string> => {
    config = new LiveConfig(await plan.config());
    report.secrets = config.secrets;
    for (const warning of config.current.warnings) report.warn('config', warning);
    return `${config.current.source}, with ${config.credentials.kind === 'api key' ? 'an API key' : 'a password'}`;
  };
  if (!(await report.check('config', readConfig))) return report.exitCode;

  let components: Component[] = [];
  let wanted: Component[] = [];
  let handlers: Handler[] = [];
  const loaded = await report.check('components', async () => {
    components = await plan.components(config.current, (text) => report.warn('components', text));
    wanted = plan.choose(components);
    handlers = findHandlers(controllersOf(wanted), config.current);
    return wanted.map(({ name }) => name).join(', ') || 'none';
  });

  const channel = new RestChannel(config);
  const soar = new SoarClient(channel);
  const loggedIn = await checkRest(report, config, soar);
  if (loggedIn) {
    await checkBroker(report, config, soar, handlers);
    await checkFields(report, soar, findRequirements(wanted.flatMap(({ classes }) => allOf(classes))));
  }
  channel.close();
  if (loaded && loggedIn) await checkIntegrations(report, config, components, wanted);
  return report.exitCode;
}
