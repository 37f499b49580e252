/* eslint-disable @typescript-eslint/no-explicit-any, @typescript-eslint/no-empty-object-type */

/**
 * Your organisation's fields, tables, rules and functions. It is empty, and so every name is allowed, until
 * the file that `nest-circuits types` writes fills it in.
 */
export interface SoarOrg {}

/** JSON whose shape only the platform knows. */
export type Untyped = any;
export type Loose = Record<string, Untyped>;

type Declared<Part extends string, Otherwise> = Part extends keyof SoarOrg ? SoarOrg[Part] : Otherwise;

/** An incident's `properties`. */
export type CustomFields = Declared<'customFields', Loose>;
/** Until the organisation is declared, any other name on an incident is allowed too. */
export type OtherIncidentFields = 'customFields' extends keyof SoarOrg ? unknown : Loose;
/** An action's `properties`: what the analyst filled in. */
export type ActivityFields = Declared<'activityFields', Loose>;
export type Tables = Declared<'tables', Record<string, Loose>>;
export type Functions = Declared<'functions', Record<string, Loose>>;

/** The name of one of the organisation's rules, as shown or in its handler form. */
export type RuleName = Declared<'rules', string>;
/** The flattened inputs of a function, as in `@Payload() inputs: FunctionInputs<'lookup_ip'>`. */
export type FunctionInputs<Name extends keyof Functions> = Functions[Name];
