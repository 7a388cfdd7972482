import { Dialog } from "../ui/components";

export function NewGraphDialog({ onClose }: { onClose: () => void }) {
  return <Dialog title="New graph" onClose={onClose} />;
}
