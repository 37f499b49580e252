const js = require('@eslint/js');
const globals = require('globals');
const tseslint = require('typescript-eslint');

/** What each lib may import. Imports point one way, and enter a lib through its index.ts. */
const LAYERS = {
  config: [],
  logging: ['config'],
  health: ['config', 'logging'],
  net: ['config'],
  stomp: ['config', 'net'],
  rest: ['config', 'health', 'logging', 'net'],
  org: ['config', 'rest'],
  actions: ['config', 'health', 'logging', 'net', 'rest', 'stomp'],
  toolkit: ['config', 'net', 'rest'],
  web: ['config', 'logging', 'net', 'rest'],
  testing: ['actions', 'config', 'org', 'rest', 'sandbox', 'web', 'src'],
  sandbox: ['config', 'net', 'org', 'rest', 'stomp'],
};
const LIBS = Object.keys(LAYERS);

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
