import { join } from 'node:path';
import { Project, ROOT } from './project';

/** Type-checks a project outside the checkout, against the built package. */
export function typeCheck(project: Project) {
  const compilerOptions = {
    ...{
      strict: true,
      noEmit: true,
      skipLibCheck: true,
      experimentalDecorators: true,
      module: 'preserve',
      target: 'es2023',
      lib: ['es2023'],
    },
    ...{ types: ['node', 'jest'], typeRoots: [join(ROOT, 'node_modules/@types')] },
    paths: {
      'nest-circuits': [join(ROOT, 'dist/src')],
      'nest-circuits/*': [join(ROOT, 'dist/libs/*'), join(ROOT, 'dist/src/*')],
      '*': [join(ROOT, 'node_modules/*')],
    },
  };
  project.write('tsconfig.json', JSON.stringify({ compilerOptions }));
  return project.spawn(process.execPath, [join(ROOT, 'node_modules/typescript/bin/tsc')]).result();
}
