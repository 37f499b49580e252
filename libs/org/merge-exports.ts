import type { Exported, OrgExport } from './org-export';
import { checkExport } from './read-export';

/** Every list of an export whose items have a key, by the name of its part. */
export function partsOf(source: OrgExport): [string, Exported[]][] {
  return Object.entries(source).flatMap(([part, items]): [string, Exported[]][] =>
    Array.isArray(items) && items.every((item: Exported | null) => item?.export_key)
      ? [[part, items as Exported[]]]
      : [],
  );
}

/** Gives objects the uuids that they have in `known`, in every place that refers to them too. */
export function withUuidsOf(known: OrgExport, source: OrgExport): OrgExport {
  const renamed = new Map<string, string>();
  for (const [part, items] of partsOf(source)) {
    for (const { export_key, uuid } of items) {
      const match = (known[part] as Exported[] | null | undefined)?.find(
        (item) => item.export_key === export_key,
      );
      if (uuid && match?.uuid) renamed.set(uuid, match.uuid);
    }
  }
  return JSON.parse(
    JSON.stringify(source).replace(
      /[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}/g,
      (uuid) => renamed.get(uuid) ?? uuid,
    ),
  ) as OrgExport;
}

/** One export with the objects of all. Of two with one key, the later wins. */
export function mergeExports(sources: OrgExport[]): OrgExport {
  return sources.reduce(
    (merged, next) => {
      const lists = partsOf(withUuidsOf(merged, next)).map(([part, items]) => {
        const all = [...((merged[part] ?? []) as Exported[]), ...items];
        return [part, [...new Map(all.map((item) => [item.export_key, item])).values()]];
      });
      return { ...next, ...merged, ...Object.fromEntries(lists) } as OrgExport;
    },
    checkExport({ export_format_version: 2 }, ''),
  );
}
