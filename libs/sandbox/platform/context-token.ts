const part = (value: object): string => Buffer.from(JSON.stringify(value)).toString('base64url');

/** Shaped like the platform's JWT. It lists the rules that led to a message, which must not fire again for it. */
export function contextToken(ruleIds: number[]): string {
  return `${part({ alg: 'none' })}.${part({ rules: ruleIds })}.sandbox`;
}

export function rulesBehind(token: string | undefined): number[] {
  try {
    const { rules } = JSON.parse(Buffer.from(token?.split('.')[1] ?? '', 'base64url').toString()) as {
      rules: unknown;
    };
    return Array.isArray(rules) ? (rules as number[]) : [];
  } catch {
    return [];
  }
}
