/** What the script asked for cannot be done. Python raises it at the line that asked. */
export class Refusal extends Error {
  override readonly name = 'Refusal';

  constructor(
    readonly kind: 'field' | 'value' | 'unsimulated',
    message: string,
  ) {
    super(message);
  }
}
