// The benchmark is TypeScript, which the host's own loader compiles.
require('../../dist/src/components/module-hooks').loadModule(require.resolve('./main.ts'));
