import { specs } from "../specs.js";
import { definitionOf } from "./definition.js";

for (const spec of specs) RED.nodes.registerType(spec.type, definitionOf(spec));
