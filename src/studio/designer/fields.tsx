// The parts of the form for a type.

import { useLayoutEffect, useRef } from "preact/hooks";
import type { Attribute, Pair } from "../schema";
import { Button, Icon } from "../ui/components";
import type { NewAttribute } from "./ddl";

const SCALARS = ["STRING", "INT", "UINT", "DOUBLE", "FLOAT", "BOOL", "DATETIME", "DATE"];
const ELEMENTS = ["STRING", "INT", "DOUBLE", "DATETIME"];
const COLLECTIONS = ["LIST<", "SET<", "MAP<STRING, ", "MAP<INT, "].flatMap((start) => ELEMENTS.map((type) => `${start}${type}>`));

export const ATTRIBUTE_TYPES = [...SCALARS, ...COLLECTIONS];
export const ID_TYPES = ["STRING", "INT", "UINT", "DATETIME", "uuid"];

interface Control<T> {
  value: T;
  onChange: (value: T) => void;
}

export function Choice({ label, options, value, onChange }: { label: string; options: string[] } & Control<string>) {
  return (
    <select aria-label={label} value={value} onChange={(event) => onChange(event.currentTarget.value)}>
      {options.map((option) => <option key={option} value={option}>{option}</option>)}
    </select>
  );
}

interface NameProps extends Control<string> {
  label: string;
  placeholder?: string;
  problem?: string;
  required?: boolean;
  /** It takes the focus when it appears. */
  focused?: boolean;
}

export function NameInput({ label, problem, focused, onChange, ...rest }: NameProps) {
  const input = useRef<HTMLInputElement>(null);

  useLayoutEffect(() => input.current?.setCustomValidity(problem ?? ""), [problem]);
  useLayoutEffect(() => {
    if (focused) input.current?.focus();
  }, [focused]);
  return (
    <input
      ref={input}
      aria-label={label}
      aria-invalid={problem !== undefined}
      spellcheck={false}
      onInput={(event) => onChange(event.currentTarget.value)}
      {...rest}
    />
  );
}

export function Problem({ text }: { text?: string }) {
  return text ? <small class="problem" role="alert">{text}</small> : null;
}

interface StoredProps extends Control<string[]> {
  attributes: Attribute[];
}

/** The attributes that a type has. The value is the names of those to drop. */
export function StoredAttributes({ attributes, value, onChange }: StoredProps) {
  return (
    <ul class="stored">
      {attributes.map(({ name, type, key }) => {
        const dropped = value.includes(name);
        return (
          <li key={name} class={dropped ? "row dropped" : "row"}>
            <span class="grow clip" title={name}>{name}</span>
            <code class="muted clip">{type}</code>
            {key ? (
              <span class="key" title="Part of the key"><Icon name="key" /></span>
            ) : (
              <Button
                kind="quiet"
                icon={dropped ? "undo" : "trash"}
                label={`${dropped ? "Keep" : "Drop"} attribute ${name}`}
                onClick={() => onChange(dropped ? value.filter((other) => other !== name) : [...value, name])}
              />
            )}
          </li>
        );
      })}
    </ul>
  );
}

interface AddedProps extends Control<NewAttribute[]> {
  problems: (string | undefined)[];
  badDefault?: string;
  mayDiscriminate: boolean;
}

export function AddedAttributes({ value, onChange, problems, badDefault, mayDiscriminate }: AddedProps) {
  const blank = { name: "", type: "STRING", default: "", discriminator: false };

  return (
    <>
      {value.map((attribute, i) => {
        const change = (part: Partial<NewAttribute>) => onChange(value.with(i, { ...attribute, ...part }));
        return (
          <div key={i} role="group" aria-label={`New attribute ${i + 1}`}>
            <div class="row added">
              <NameInput
                label="Attribute name"
                placeholder="name"
                focused={i === value.length - 1}
                value={attribute.name}
                problem={problems[i]}
                onChange={(name) => change({ name })}
              />
              <Choice label="Attribute type" options={ATTRIBUTE_TYPES} value={attribute.type} onChange={(type) => change({ type, default: "" })} />
              <input
                class="default"
                aria-label="Default"
                aria-invalid={attribute.default === badDefault}
                placeholder="default"
                disabled={COLLECTIONS.includes(attribute.type)}
                value={attribute.default}
                onInput={(event) => change({ default: event.currentTarget.value })}
              />
              {mayDiscriminate && (
                <label class="check" title="Discriminator">
                  <input
                    type="checkbox"
                    aria-label="Discriminator"
                    checked={attribute.discriminator}
                    onChange={(event) => change({ discriminator: event.currentTarget.checked })}
                  />
                  <Icon name="key" />
                </label>
              )}
              <Button kind="quiet" icon="close" label="Remove attribute" onClick={() => onChange(value.toSpliced(i, 1))} />
            </div>
            <Problem text={problems[i]} />
          </div>
        );
      })}
      {mayDiscriminate && value.length > 0 && <small>Check an attribute to allow several edges between two vertices, which differ in it.</small>}
      <div>
        <Button icon="plus" onClick={() => onChange([...value, blank])}>Add attribute</Button>
      </div>
    </>
  );
}

interface PairsProps extends Control<Pair[]> {
  stored: Pair[];
  directed: boolean;
  vertexTypes: string[];
}

export function Pairs({ stored, directed, vertexTypes, value, onChange }: PairsProps) {
  const link = <Icon name={directed ? "arrow" : "minus"} />;

  return (
    <>
      {stored.map(({ from, to }, i) => (
        <div key={`stored ${i}`} class="row">
          <span class="clip">{from}</span>
          {link}
          <span class="clip">{to}</span>
        </div>
      ))}
      {value.map((pair, i) => (
        <div key={i} class="row added">
          <Choice label="From" options={vertexTypes} value={pair.from} onChange={(from) => onChange(value.with(i, { ...pair, from }))} />
          {link}
          <Choice label="To" options={vertexTypes} value={pair.to} onChange={(to) => onChange(value.with(i, { ...pair, to }))} />
          {stored.length + value.length > 1 && (
            <Button kind="quiet" icon="close" label="Remove pair" onClick={() => onChange(value.toSpliced(i, 1))} />
          )}
        </div>
      ))}
      <div>
        <Button icon="plus" onClick={() => onChange([...value, { from: vertexTypes[0], to: vertexTypes[0] }])}>Add pair</Button>
      </div>
    </>
  );
}
