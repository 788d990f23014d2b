import { readFileSync } from "node:fs";
import { credentials, loadPackageDefinition, Metadata } from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";
import type { SolverServiceClient } from "./generated/raphson/v1/SolverService.js";
import type { ProtoGrpcType } from "./generated/service.js";

function fileIn(variable: string): Buffer | null {
  const path = process.env[variable];
  return path ? readFileSync(path) : null;
}

/** Uses RAPHSON_TOKEN, RAPHSON_CA, RAPHSON_CERT and RAPHSON_KEY, where they are set. */
export function connect(address: string): { solver: SolverServiceClient; metadata: Metadata } {
  // The options are those that package.json generates the types with.
  const definition = loadSync("raphson/v1/service.proto", {
    includeDirs: ["../../../proto"],
    enums: String,
    longs: Number,
    defaults: true,
    oneofs: true,
  });
  const { raphson } = loadPackageDefinition(definition) as unknown as ProtoGrpcType;
  const authority = fileIn("RAPHSON_CA");
  const transport = authority
    ? credentials.createSsl(authority, fileIn("RAPHSON_KEY"), fileIn("RAPHSON_CERT"))
    : credentials.createInsecure();
  const metadata = new Metadata();
  const token = process.env.RAPHSON_TOKEN;
  if (token) metadata.set("authorization", `Bearer ${token}`);
  return { solver: new raphson.v1.SolverService(address, transport), metadata };
}
