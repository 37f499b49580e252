import Module from 'node:module';
import { dirname } from 'node:path';

// nest-commander loads its prompt and plug-in libraries whether or not they are used. We use neither, and they
// cost a tenth of start-up. It gets empty stand-ins; anyone who asks for them later gets the real ones.
const paths = [dirname(require.resolve('nest-commander'))];
const unused = ['inquirer', 'cosmiconfig']
  .map((name) => require.resolve(name, { paths }))
  .filter((file) => !require.cache[file]);
for (const file of unused) require.cache[file] = Object.assign(new Module(file), { loaded: true });
require('nest-commander');
for (const file of unused) delete require.cache[file];
