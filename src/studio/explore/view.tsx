import type { ViewProps } from "../app";
import { Empty } from "../ui/components";

export function ExploreView({ graph }: ViewProps) {
  return <Empty icon="graph" title={graph} />;
}
