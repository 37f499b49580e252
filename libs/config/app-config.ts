import { SetupError } from '../errors';
import { decodeText, detectEncoding, readUserFile } from '../files';
import { embeddedSecrets, isSecretName, isSecretSetting } from '../secrets';
import { doubtsAbout } from './host-sections';
import { inheritDefaults, parseIni } from './ini-parser';
import type { Entry, Section } from './ini-parser';
import { readKeys } from './key-types';
import type { KeyTable, ValuesOf } from './key-types';
import { keystoreService, systemKeystore } from './keystore';
import type { Keystore } from './keystore';
import { resolveReferences } from './references';
import type { Resolution } from './references';
import { KEY_ALIASES, RESILIENT_KEYS } from './resilient-keys';
import { readSettings } from './settings';
import type { Settings } from './settings';

/** Config values given in code, by section and key. */
export type ConfigValues = Record<string, Record<string, string | number | boolean | undefined>>;

export interface ConfigSources {
  file?: string;
  /** Values that the file overrides. */
  defaults?: ConfigValues;
  /** Values that override the file. They are taken as they are, with no references. */
  values?: ConfigValues;
  /** Command-line flags: `[resilient]` keys that override all else. */
  flags?: Record<string, string>;
  env?: NodeJS.ProcessEnv;
  keystore?: Keystore;
}

/** One reading of app.config. */
export interface AppConfig {
  file?: string;
  /** What to call the config in a message. */
  source: string;
  sections: Map<string, Section>;
  settings: Settings;
  secrets: string[];
  warnings: string[];
}

/** Keys whose values turn up in ordinary data, and so are not masked just for being in the keystore. */
const IDENTIFIER = /(^|_)(user|username|email|host|org|port)$/;

function unresolved(name: string, entry: Entry, { reference, cause }: Resolution['missing'][number]): string {
  // In a secret, what looks like the name of a reference may be the secret itself.
  const shown = isSecretName(name) ? '' : `, ${reference.name},`;
  const fix =
    reference.source === 'keystore' ? 'Store it with "nest-circuits keyring".' : 'Set the variable.';
  const kind = reference.source === 'keystore' ? 'a keystore entry' : 'an environment variable';
  return `${entry.place}: ${name} refers to ${kind}${shown} that is not set, so the value stays as written. ${cause ?? fix}`;
}

function overlay(
  sections: Map<string, Section>,
  values: ConfigValues,
  placeOf: (section: string, key: string) => string,
  wins: boolean,
): void {
  for (const [name, keys] of Object.entries(values)) {
    const section = sections.get(name) ?? new Map<string, Entry>();
    sections.set(name, section);
    for (const [key, value] of Object.entries(keys)) {
      if (value === undefined || (!wins && section.get(key)?.value)) continue;
      section.set(key.toLowerCase(), { value: String(value), place: placeOf(name, key) });
    }
  }
}

function renameAliases(section: Section | undefined): void {
  for (const [alias, name] of KEY_ALIASES) {
    const entry = section?.get(alias);
    if (!section || !entry) continue;
    section.delete(alias);
    if (!section.get(name)?.value) section.set(name, entry);
  }
}

export async function loadConfig(sources: ConfigSources): Promise<AppConfig> {
  const { file, env = process.env, keystore = systemKeystore } = sources;
  const bytes = file ? readUserFile(file) : Buffer.of();
  const ini = parseIni(decodeText(bytes), file ?? '');
  const { warnings } = ini;
  if (detectEncoding(bytes) === 'windows-1252') {
    const line =
      bytes
        .toString()
        .split('\n')
        .findIndex((text) => text.includes('\uFFFD')) + 1;
    warnings.push(
      `${file} line ${line}: this is not UTF-8, so the file is read as Windows-1252. If that is wrong, save it as UTF-8.`,
    );
  }
  renameAliases(ini.sections.get('resilient'));
  warnings.push(...doubtsAbout(ini.sections, file ?? ''));

  const sections = inheritDefaults(ini.sections);
  const secrets: string[] = [];
  for (const [name, section] of sections) {
    for (const [key, entry] of section) {
      const { value, found, missing } = await resolveReferences(
        entry.value,
        keystoreService(name),
        env,
        keystore,
      );
      section.set(key, { ...entry, value, unresolved: missing.length > 0 });
      warnings.push(...missing.map((problem) => unresolved(key, entry, problem)));
      for (const { reference, text } of found) {
        const stored = reference.source === 'keystore' && !IDENTIFIER.test(key);
        if (stored || isSecretSetting(reference.name, text)) secrets.push(text);
      }
    }
  }

  const inCode = (section: string): string => `[${section}] in code`;
  overlay(sections, sources.defaults ?? {}, inCode, false);
  overlay(sections, sources.values ?? {}, inCode, true);
  overlay(sections, { resilient: sources.flags ?? {} }, (_, key) => `--${key.replaceAll('_', '-')}`, true);
  for (const [key, { value }] of [...sections.values()].flatMap((section) => [...section])) {
    if (isSecretSetting(key, value) && key !== 'no_prompt_password') secrets.push(value);
    secrets.push(...embeddedSecrets(value));
  }

  const resilient = sections.get('resilient')!;
  const settings = readSettings(resilient, env);
  // Components see the cleaned forms too: a bare host name, and paths without `~`.
  for (const [key, entry] of resilient) {
    const clean = Object.hasOwn(RESILIENT_KEYS, key) && settings[key as keyof Settings];
    if (typeof clean === 'string' && (key === 'host' || entry.value.startsWith('~'))) entry.value = clean;
  }
  return { file, source: file ?? 'The config', sections, settings, secrets, warnings };
}

/** Reads one of the host's own sections, such as `[webserver]`. */
export function readSection<Table extends KeyTable>(
  config: AppConfig,
  name: string,
  table: Table,
): ValuesOf<Table> {
  const errors: string[] = [];
  const values = readKeys(table, config.sections.get(name), errors);
  if (errors.length) throw new SetupError(errors.join('\n'));
  return values;
}

/** A section as plain text values. */
export function valuesOf(section: Section | undefined): Record<string, string> {
  return Object.fromEntries([...(section ?? [])].map(([key, { value }]) => [key, value]));
}

/** Splits `section.key` at its last dot, since a section's name may have dots. */
function splitKeyPath(path: string): [section: string, key: string] {
  const dot = path.lastIndexOf('.');
  return [path.slice(0, Math.max(0, dot)), path.slice(dot + 1)];
}

/** The entry at `section.key`. */
export function entryAt(config: AppConfig, path: string): Entry | undefined {
  const [section, key] = splitKeyPath(path);
  return config.sections.get(section)?.get(key.toLowerCase());
}

/** A secret that callers must present. One that is empty, or is just the name of a reference, would let anyone in. */
export function requiredSecret(config: AppConfig, path: string): string {
  const entry = entryAt(config, path);
  if (entry?.value && !entry.unresolved) return entry.value;
  const [section, key] = splitKeyPath(path);
  throw new SetupError(
    `${entry?.place ?? config.source}: [${section}] ${key} has no value, and callers cannot be checked without one.`,
  );
}
