const part = (value: object): string => Buffer.from(JSON.stringify(value)).toString('base64url');

/** Shaped like the platform's JWT. It lists the rules and playbooks that led to a message, which must not fire again for it. */
export function contextToken(rules: unknown[]): string {
  return `${part({ alg: 'none' })}.${part({ rules })}.sandbox`;
}

export function rulesBehind(token: string | undefined): unknown[] {
  try {
    const { rules } = JSON.parse(Buffer.from(token?.split('.')[1] ?? '', 'base64url').toString()) as {
      rules: unknown;
    };
    return Array.isArray(rules) ? (rules as unknown[]) : [];
  } catch {
    return [];
  }
}
