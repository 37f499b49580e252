/** Given to `run` when a project's own main.ts started it, and not the executable. */
export class ProjectStart {
  /** @param org The export that the sandbox loads. */
  constructor(readonly org?: string) {}
}
