/** The broker answered with an ERROR frame. */
export class BrokerError extends Error {
  override readonly name = 'BrokerError';

  /** STOMP has no error codes, so the text is all there is to go by. */
  get rejectsLogin(): boolean {
    if (/unable to connect to authentication service/i.test(this.message)) return false;
    return /password|credential|authenticat|not authori[sz]ed|locked|api.?key/i.test(this.message);
  }
}

/** The connection ended, or timed out, before the broker answered. */
export class ConnectionLostError extends Error {
  override readonly name = 'ConnectionLostError';
}
