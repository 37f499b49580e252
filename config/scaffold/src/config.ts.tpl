import { ConfigSection } from 'nest-circuits';
import { z } from 'zod';

export class {{Name}}Config extends ConfigSection('{{section}}', {
  schema: z.object({ greeting: z.string().default('Hello') }),
  template: `
    # What the note starts with.
    greeting=Hello`,
}) {}
