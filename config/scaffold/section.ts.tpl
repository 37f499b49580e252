export class {{className}} extends ConfigSection({{literal}}, {
  // Each value arrives as text. Say here which are required, and which are numbers.
  schema: z.object({{keys}}),
  template: `
{{template}}`,
}) {}
