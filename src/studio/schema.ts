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
  attributes: Attribute[];
}

export interface EdgeType {
  name: string;
  directed: boolean;
  pairs: { from: string; to: string }[];
  /** The name of its reverse type, which is not listed by itself. */
  reverse?: string;
  attributes: Attribute[];
}

export interface GraphSchema {
  name: string;
  vertexTypes: VertexType[];
  edgeTypes: EdgeType[];
}

interface AttributeReply {
  AttributeName: string;
  AttributeType: { Name: string; KeyTypeName?: string; ValueTypeName?: string };
  IsDiscriminator?: boolean;
  PrimaryIdAsAttribute?: boolean;
}

interface SchemaReply {
  GraphName: string;
  VertexTypes: { Name: string; PrimaryId: AttributeReply; Attributes: AttributeReply[] }[];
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
    vertexTypes: reply.VertexTypes.map((type) => {
      const id = attributeOf(type.PrimaryId);
      const isAttribute = type.PrimaryId.PrimaryIdAsAttribute === true;
      const others = type.Attributes.map(attributeOf).filter(({ name }) => !isAttribute || name !== id.name);
      return {
        name: type.Name,
        id: { name: id.name, type: id.type, isAttribute },
        attributes: isAttribute ? [{ ...id, key: true }, ...others] : others,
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
