export { RequiredActionField, RequiredField } from './decorators/required-field.decorator';
export { Destination, InboundDestination, SoarFunction } from './decorators/routing.decorator';
export { Concurrency, Debounce, Defer, OrderBy, TimeLimit, Unordered } from './decorators/timing.decorator';
export { FunctionResult } from './function-result';
export { callbackOf, findHandlers, methodsOf, refuseStrayHandlers } from './handler-catalog';
export type { Handler, Origin } from './handler-catalog';
export { CATCH_ALL, handlerName, queueName, UNNAMED } from './messages';
export type { ActionMessage, FunctionMessage } from './messages';
export type { Delivery } from './pipeline/delivery';
export type { Ending, Invocation } from './pipeline/invocation';
export { Pipeline } from './pipeline/pipeline';
export { errorText } from './pipeline/replies';
export type { Reply } from './pipeline/replies';
export { RuleNames } from './pipeline/rule-names';
export { findRequirements, unmetRequirements } from './required-fields';
export type { Requirement } from './required-fields';
export { SoarContext } from './soar-context';
export { BrokerIntake } from './transport/broker-intake';
export {
  BROKER_SETTINGS,
  brokerOptions,
  explainBrokerFailure,
  explainRefusedQueue,
  maxConnectionRetries,
} from './transport/broker-options';
export { Destinations } from './transport/destinations';
export { NestBinder } from './transport/nest-binder';
export { placeHandlers } from './transport/place-handlers';
export type { Placement } from './transport/place-handlers';
export { decodeBody } from './pipeline/decode';
export { handlerClassesOf } from './decorators/metadata';
export { CrashJournal } from './crash-journal';
