import type { ViewProps } from "../app";
import { Empty } from "../ui/components";

export function SchemaView({ graph }: ViewProps) {
  return <Empty icon="graph" title={graph} />;
}
