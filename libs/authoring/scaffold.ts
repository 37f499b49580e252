import { cpSync, existsSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { SetupError } from '../errors';
import { readJson } from '../files';
import { fillTemplate, PACKAGE_ROOT } from '../installation';
import { readExport } from '../org';
import type { OrgExport } from '../org';
import type { Loose } from '../rest';
import { comment, generateTypes, literal } from './generate-types';
import { packHost } from './pack-host';
import type { PackedHost } from './pack-host';

const DEV_DEPENDENCIES = [
  '@nestjs/cli',
  '@nestjs/common',
  '@nestjs/config',
  '@nestjs/microservices',
  '@nestjs/testing',
  '@swc/core',
  '@swc/jest',
  '@types/jest',
  '@types/node',
  'jest',
  'pyodide',
  'typescript',
];

const pascal = (words: string[]): string =>
  words.map((word) => word[0]!.toUpperCase() + word.slice(1)).join('');
const wordsOf = (name: string): string[] => name.toLowerCase().match(/[a-z\d]+/g) ?? [];

const render = (template: string, values: Record<string, string>): string =>
  fillTemplate(`scaffold/${template}.tpl`, values);

/** A controller for each function, with a file and a class name that are safe and its own. */
function functionFiles({ functions }: OrgExport): { file: string; className: string; code: string }[] {
  const taken = new Set<string>();
  return functions.map(({ name, display_name }) => {
    const base = /^[a-z]/.test(wordsOf(name)[0] ?? '')
      ? wordsOf(name).slice(0, 12)
      : ['function', ...wordsOf(name).slice(0, 12)];
    let words = base;
    for (let copy = 2; taken.has(words.join('')); copy++) words = [...base, String(copy)];
    taken.add(words.join(''));
    const className = `${pascal(words)}Function`;
    return {
      file: `functions/${words.join('-')}`,
      className,
      code: render('function.ts', { className, literal: literal(name), comment: comment(display_name, '') }),
    };
  });
}

/** The files of a new integration, by path. */
function scaffoldFiles(name: string, host: PackedHost, org?: OrgExport): Record<string, string | Buffer> {
  const { dependencies, devDependencies } = readJson(join(PACKAGE_ROOT, 'package.json')) as Record<
    string,
    Loose
  >;
  const versions: Loose = { ...dependencies, ...devDependencies };
  const functions = org ? functionFiles(org) : [];
  const values = {
    name,
    section: wordsOf(name).join('_'),
    Name: pascal(wordsOf(name)),
    tarball: host.file,
    version: host.version,
    zod: versions.zod as string,
    devDependencies: DEV_DEPENDENCIES.map((one) => `    "${one}": "${versions[one]}",`).join('\n'),
    platform: org ? '--export org.res' : '--sandbox',
    org: org ? ", org: 'org.res'" : '',
    startOptions: org ? "{ org: 'org.res' }" : '',
    imports: functions.map(({ className, file }) => `import { ${className} } from './${file}';\n`).join(''),
    controllers: functions.map(({ className }) => `\n    ${className},`).join(''),
  };
  const templates = [
    'package.json',
    'tsconfig.json',
    'tsconfig.build.json',
    'nest-cli.json',
    'jest.config.js',
    'app.config',
    'README.md',
    'Dockerfile',
    'vendor/package.json',
    'apikey_permissions.txt',
    'src/index.ts',
    'src/main.ts',
    'src/app.module.ts',
    'src/config.ts',
    'src/hello.controller.ts',
    'src/hello.spec.ts',
  ];
  return {
    ...Object.fromEntries(templates.map((file) => [file, render(file, values)])),
    '.gitignore': render('gitignore', values),
    '.dockerignore': render('dockerignore', values),
    [`vendor/${host.file}`]: host.bytes,
    ...Object.fromEntries(functions.map(({ file, code }) => [`src/${file}.ts`, code])),
    ...(org && { 'src/soar-org.d.ts': generateTypes(org), 'org.res': JSON.stringify(org) }),
  };
}

/** Writes a new integration, whole or not at all. */
export function scaffold(directory: string, exportFile?: string): void {
  const name = basename(directory);
  if (
    !/^[a-z][a-z\d._-]{0,60}$/.test(name) ||
    /^(nest-circuits|resilient|console|webserver|integrations|zod|jest|typescript)$/.test(name)
  ) {
    throw new SetupError(
      `"${name}" cannot be the name. Use a name of your own that starts with a letter, in lower case, such as block-ip.`,
    );
  }
  if (existsSync(directory) && readdirSync(directory).length)
    throw new SetupError(`${directory} is not empty. Choose another name.`);
  const org = exportFile ? readExport(exportFile) : undefined;
  const files = scaffoldFiles(name, packHost(), org);
  const staging = `${directory}.${process.pid}.tmp`;
  try {
    for (const [file, content] of Object.entries(files)) {
      mkdirSync(dirname(join(staging, file)), { recursive: true });
      writeFileSync(join(staging, file), content, { mode: file === 'app.config' ? 0o600 : undefined });
    }
    if (existsSync(directory)) cpSync(staging, directory, { recursive: true });
    else renameSync(staging, directory);
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}
