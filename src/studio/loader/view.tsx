import type { ViewProps } from "../app";
import { Empty } from "../ui/components";

export function LoadView({ graph }: ViewProps) {
  return <Empty icon="graph" title={graph} />;
}
