const { readdirSync } = require('node:fs');
const { join } = require('node:path');
const js = require('@eslint/js');
const globals = require('globals');
const tseslint = require('typescript-eslint');

/** What any lib may import, and what each of these may: those before it. */
const BASE = [
  'errors',
  'context',
  'secrets',
  'files',
  'installation',
  'config',
  'logging',
  'health',
  'lifecycle',
  'discovery',
  'terminal',
  'net',
  'state',
];

/** What each other lib may import besides. Imports point one way, and enter a lib through its index.ts. */
const ABOVE = {
  stomp: [],
  rest: [],
  org: ['rest'],
  toolkit: ['rest'],
  web: ['rest'],
  service: [],
  actions: ['rest', 'stomp'],
  python: ['rest'],
  sandbox: ['org', 'python', 'rest', 'stomp'],
  authoring: ['actions', 'org', 'rest'],
  pollers: ['actions', 'rest'],
  recording: ['actions', 'rest'],
  tracing: ['actions', 'rest'],
  'test-port': ['actions', 'org', 'recording', 'rest'],
  components: ['actions', 'org', 'pollers', 'web'],
  pam: ['components'],
  'app-package': ['components', 'org', 'rest', 'toolkit'],
  workers: ['components', 'rest'],
  console: ['actions', 'org', 'recording', 'rest', 'sandbox', 'web'],
  testing: ['actions', 'components', 'org', 'pollers', 'recording', 'rest', 'sandbox', 'src'],
};
const LAYERS = Object.fromEntries([
  ...BASE.map((lib, index) => [lib, BASE.slice(0, index)]),
  ...Object.entries(ABOVE).map(([lib, allowed]) => [lib, [...BASE, ...allowed]]),
]);
const LIBS = Object.keys(LAYERS);
const unlisted = readdirSync(join(__dirname, 'libs')).filter((lib) => !LIBS.includes(lib));
if (unlisted.length) throw new Error(`Say in eslint.config.js what libs/${unlisted[0]} may import.`);

const restrict = (files, patterns) => ({
  files,
  ignores: ['**/*.spec.ts'],
  rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns }] },
});
const throughIndex = {
  regex: `(^|/)(\\.\\.|libs)/(${LIBS.join('|')})/.`,
  message: 'Enter a lib through its index.ts.',
};

module.exports = tseslint.config(
  { ignores: ['**/dist', 'coverage'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    // `require` is how a module is loaded on demand: plain jest cannot run `import()`.
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
  {
    files: ['{src,libs,apps}/**/*.{ts,mts}'],
    ignores: ['**/*.spec.ts'],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: __dirname } },
    rules: {
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-misused-promises': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  {
    files: ['**/*.spec.ts', 'test/**'],
    languageOptions: { globals: globals.jest },
    rules: { '@typescript-eslint/no-explicit-any': 'off' },
  },
  ...Object.entries(LAYERS).map(([lib, allowed]) => {
    const barred = [...LIBS, 'src'].filter((other) => other !== lib && !allowed.includes(other));
    return restrict(
      [`libs/${lib}/**/*.ts`],
      [
        throughIndex,
        {
          regex: `^((\\.\\./)+(${barred.join('|')}|apps)(/|$)|nest-circuits)`,
          message: `libs/${lib} may import only: ${allowed.join(', ') || 'no other lib'}.`,
        },
      ],
    );
  }),
  restrict(
    ['src/**/*.ts'],
    [
      throughIndex,
      {
        regex: '/(sandbox|testing|apps)$',
        allowTypeImports: true,
        message: 'Production start-up must not load this; require it on demand.',
      },
    ],
  ),
  restrict(
    ['apps/**/*.ts'],
    [{ regex: '^(\\.\\./|nest-circuits/)', message: "Examples use only the public API: 'nest-circuits'." }],
  ),
);
