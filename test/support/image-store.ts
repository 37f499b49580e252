import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { Program } from './project';
import { sh, userEnv } from './user-shell';
import { scratch } from './wait';

const BASE = 'localhost/node-base';
/** What npm needs to reach this machine's registry. The paths of the user's own files would mean nothing in a build. */
const NPM_SETTINGS = ['registry', 'proxy', 'https-proxy', 'noproxy', 'strict-ssl'];

function aptSources() {
  const folder = '/etc/apt/sources.list.d';
  const files = ['/etc/apt/sources.list', ...readdirSync(folder).map((name) => join(folder, name))];
  return files.filter((file) => /\.(list|sources)$/.test(file) && existsSync(file));
}

/** Images in a directory that lasts until the end of the test file. It needs root, and no image registry. */
export class ImageStore {
  readonly #dir = scratch();
  readonly #options = [
    '--root',
    join(this.#dir, 'store'),
    '--runroot',
    join(this.#dir, 'run'),
    '--storage-driver',
    'vfs',
  ];

  buildah(...args: string[]) {
    return sh(this.#dir, 'buildah', ...this.#options, ...args).trim();
  }

  /** Makes the like of Node's slim image, with no compiler and no pgrep, from this machine's apt sources, Node and npm. */
  makeBase() {
    const root = join(this.#dir, 'base');
    const suite = /VERSION_CODENAME=(\w+)/.exec(readFileSync('/etc/os-release', 'utf8'))![1];
    const options = [
      '--variant=apt',
      '--mode=root',
      '--skip=chroot/mount',
      '--aptopt=Acquire::Check-Date "false"',
    ];
    sh(
      this.#dir,
      'mmdebstrap',
      ...options,
      '--aptopt=Acquire::Check-Valid-Until "false"',
      suite,
      root,
      ...aptSources(),
    );
    const npm = dirname(dirname(realpathSync(sh('/', 'sh', '-c', 'command -v npm').trim())));
    cpSync(process.execPath, join(root, 'usr/local/bin/node'));
    cpSync(npm, join(root, 'usr/local/lib/node_modules/npm'), { recursive: true, dereference: true });
    sh(root, 'ln', '-s', '../lib/node_modules/npm/bin/npm-cli.js', 'usr/local/bin/npm');
    const container = this.buildah('from', 'scratch');
    this.buildah('add', '--quiet', container, root, '/');
    this.buildah(
      'config',
      '--env',
      'PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin',
      container,
    );
    this.buildah('commit', '--quiet', '--rm', container, BASE);
  }

  /** Builds a project's own Dockerfile on that base. */
  build(project: string, tag: string) {
    const setting = (name: string) =>
      sh(project, 'npm', 'config', 'get', name)
        .trim()
        .replace(/^(null|undefined)$/, '');
    const shared = join(this.#dir, 'npm');
    const cafile = setting('cafile') || process.env.NODE_EXTRA_CA_CERTS;
    mkdirSync(shared);
    if (cafile) cpSync(cafile, join(shared, 'ca.pem'), { dereference: true });
    const settings = [
      ...NPM_SETTINGS.flatMap((name) => (setting(name) ? `${name}=${setting(name)}` : [])),
      ...(cafile ? ['cafile=/run/npm/ca.pem'] : []),
      // keytar's script would fetch a binary from elsewhere.
      ...[
        'ignore-scripts=true',
        'cache=/run/npm-cache',
        'prefer-offline=true',
        'audit=false',
        'update-notifier=false',
      ],
    ];
    writeFileSync(join(this.#dir, 'npmrc'), settings.join('\n'));
    this.buildah(
      ...['build', '--isolation', 'chroot', '--pull-never', '--layers=false', '--tag', tag],
      ...['--build-arg', `BASE_IMAGE=${BASE}`, '--secret', `id=npmrc,src=${join(this.#dir, 'npmrc')}`],
      ...['--volume', `${shared}:/run/npm:ro`, '--volume', `${setting('cache')}:/run/npm-cache`, project],
    );
  }

  /** Starts a command in a container, as the image's user and with its variables, on this machine's network. */
  run(container: string, options: string[], command: string[]) {
    const args = [...this.#options, 'run', '--isolation', 'chroot', ...options, container, '--', ...command];
    return new Program('buildah', args, { cwd: this.#dir, env: userEnv });
  }
}
