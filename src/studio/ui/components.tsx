// The parts that views are made of. Their styles, and the classes for plain elements, are in base.css.

import type { ComponentChildren, ComponentProps } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import { ApiError } from "../api";
import { Icon, type IconName } from "./icon";

export { Icon };

interface Parent {
  children?: ComponentChildren;
}

interface ButtonProps extends Pick<ComponentProps<"button">, "onClick" | "disabled" | "title" | "type"> {
  kind?: "primary" | "danger" | "quiet";
  icon?: IconName;
  /** The name of a button that shows only an icon. */
  label?: string;
  busy?: boolean;
}

export function Button({ kind, icon, label, busy, disabled, children, ...rest }: ButtonProps & Parent) {
  const classes = `button ${kind ?? ""} ${children ? "" : "square"}`;

  return (
    <button type="button" class={classes} aria-label={label} title={label} disabled={disabled || busy} {...rest}>
      {busy ? <span class="spinner" /> : icon && <Icon name={icon} />}
      {children}
    </button>
  );
}

/** A label above the one input, select or textarea that it holds. */
export function Field({ label, hint, children }: { label: string; hint?: string } & Parent) {
  return (
    <div class="field">
      <label>
        <span>{label}</span>
        {children}
      </label>
      {hint && <small>{hint}</small>}
    </div>
  );
}

export function Panel({ title, actions, children }: { title: ComponentChildren; actions?: ComponentChildren } & Parent) {
  return (
    <section class="panel">
      <header>
        <h2>{title}</h2>
        {actions}
      </header>
      {children}
    </section>
  );
}

interface SegmentedProps<T> {
  label: string;
  options: readonly { value: T; label: string; disabled?: boolean }[];
  value: T;
  onChange: (value: T) => void;
}

/** A choice of one among a few, as radio buttons that look like tabs. */
export function Segmented<T>({ label, options, value, onChange }: SegmentedProps<T>) {
  const name = useId();

  return (
    <div class="segmented" role="radiogroup" aria-label={label}>
      {options.map((option) => (
        <label key={option.label}>
          <input
            type="radio"
            name={name}
            checked={option.value === value}
            disabled={option.disabled}
            onChange={() => onChange(option.value)}
          />
          {option.label}
        </label>
      ))}
    </div>
  );
}

/** Shows nothing if there is no error. */
export function ErrorBox({ error, children }: { error: unknown } & Parent) {
  if (!error) return null;
  const message = error instanceof Error ? error.message : String(error);

  return (
    <div class="notice error" role="alert">
      <Icon name="alert" />
      <div>
        <strong>{message}</strong>
        {error instanceof ApiError && error.detail && <p>{error.detail}</p>}
        {error instanceof ApiError && error.hint && <p>{error.hint}</p>}
        {children}
      </div>
    </div>
  );
}

export function Notice({ kind = "info", children }: { kind?: "info" | "success" | "warning" } & Parent) {
  return (
    <div class={`notice ${kind}`} role="status">
      <Icon name={kind === "success" ? "check" : "alert"} />
      <div>{children}</div>
    </div>
  );
}

/** Fills the place of something that is not there yet, and says how to get it. */
export function Empty({ icon, title, children }: { icon: IconName; title: string } & Parent) {
  return (
    <div class="empty">
      <Icon name={icon} />
      <h2>{title}</h2>
      {children}
    </div>
  );
}

export function Spinner({ label = "Loading" }: { label?: string }) {
  return <span class="spinner" role="status" aria-label={label} />;
}

/** A type's colour: a dot for a vertex type, a dash for an edge type. */
export function Swatch({ colour, edge }: { colour: string; edge?: boolean }) {
  return <span class={edge ? "swatch edge" : "swatch"} style={{ background: colour }} />;
}

/** Modal for as long as it is rendered. Escape calls onClose. */
export function Dialog({ title, onClose, children }: { title: string; onClose: () => void } & Parent) {
  const dialog = useRef<HTMLDialogElement>(null);

  useLayoutEffect(() => {
    const element = dialog.current;
    element?.showModal();
    return () => element?.close();
  }, []);
  return (
    <dialog ref={dialog} aria-label={title} onCancel={onClose}>
      <h2>{title}</h2>
      {children}
    </dialog>
  );
}
