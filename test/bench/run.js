// The benchmark is TypeScript, which the host's own loader compiles.
require('../../dist/libs/components/module-hooks').loadModule(require.resolve('./main.ts'));
