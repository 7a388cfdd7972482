// A graph's schema, as the views use it.

import { results } from "./api";
import { urlPath } from "./quote";

export interface Attribute {
  name: string;
  /** As GSQL declares it: INT, SET<STRING>, MAP<STRING, DOUBLE>, a tuple's name or a PostgreSQL type. */
  type: string;
  /** It is in a vertex's key or an edge's discriminator. */
  key: boolean;
}

export interface VertexType {
  name: string;
  /** Whether the id can be read as an attribute of that name, which "attributes" then has too. */
  id: { name: string; type: string; isAttribute: boolean };
  /** Those of the key come first, in its order. */
  attributes: Attribute[];
}

export interface Pair {
  from: string;
  to: string;
}

export interface EdgeType {
  name: string;
  directed: boolean;
  pairs: Pair[];
  /** The name of its reverse type, which is not listed by itself. */
  reverse?: string;
  attributes: Attribute[];
}

export interface GraphSchema {
  /** As routes take it: after its PostgreSQL schema and a dot, where that is needed. */
  name: string;
  /** As GSQL takes it, in a script that is run on this graph. */
  declaredName: string;
  vertexTypes: VertexType[];
  edgeTypes: EdgeType[];
}

/** The attributes, after the id if that is none of them and is not made of them. */
export function idAndAttributes({ id, attributes }: VertexType): Attribute[] {
  return attributes.some(({ key }) => key) ? attributes : [{ name: id.name, type: id.type, key: true }, ...attributes];
}

interface AttributeReply {
  AttributeName: string;
  AttributeType: { Name: string; KeyTypeName?: string; ValueTypeName?: string };
  IsDiscriminator?: boolean;
  PrimaryIdAsAttribute?: boolean;
}

interface SchemaReply {
  GraphName: string;
  VertexTypes: { Name: string; PrimaryId: AttributeReply; CompositeKey?: string[]; Attributes: AttributeReply[] }[];
  EdgeTypes: {
    Name: string;
    IsDirected: boolean;
    FromVertexTypeName: string;
    ToVertexTypeName: string;
    EdgePairs?: { From: string; To: string }[];
    Attributes: AttributeReply[];
    Config: { REVERSE_EDGE?: string };
  }[];
}

function attributeOf({ AttributeName, AttributeType, IsDiscriminator }: AttributeReply): Attribute {
  const parameters = [AttributeType.KeyTypeName, AttributeType.ValueTypeName].filter(Boolean).join(", ");
  const type = parameters ? `${AttributeType.Name}<${parameters}>` : AttributeType.Name;
  return { name: AttributeName, type, key: IsDiscriminator === true };
}

export async function getSchema(graph: string, signal?: AbortSignal): Promise<GraphSchema> {
  const reply = await results<SchemaReply>(urlPath("gsql", "v1", "schema", "graphs", graph), { signal });

  return {
    name: graph,
    declaredName: reply.GraphName,
    vertexTypes: reply.VertexTypes.map((type) => {
      const id = attributeOf(type.PrimaryId);
      const isAttribute = type.PrimaryId.PrimaryIdAsAttribute === true;
      const parts = type.CompositeKey ?? [];
      const others = type.Attributes.map(attributeOf);
      const keys = isAttribute ? [id] : parts.flatMap((part) => others.filter(({ name }) => name === part));
      return {
        name: type.Name,
        id: { name: id.name, type: id.type, isAttribute },
        attributes: [...keys.map((key) => ({ ...key, key: true })), ...others.filter((other) => !keys.includes(other))],
      };
    }),
    edgeTypes: reply.EdgeTypes.map((type) => ({
      name: type.Name,
      directed: type.IsDirected,
      pairs: type.EdgePairs?.map(({ From, To }) => ({ from: From, to: To })) ?? [
        { from: type.FromVertexTypeName, to: type.ToVertexTypeName },
      ],
      reverse: type.Config.REVERSE_EDGE || undefined,
      attributes: type.Attributes.map(attributeOf),
    })),
  };
}
