import fc from "fast-check";
import { expect, test } from "vitest";
import { TopicTree } from "../../../broker/core/topic-tree.js";
import { topicMatches } from "../../../sdk/protocol/topics.js";

const names = ["a", "b", "", "$x"];
const topic = fc.array(fc.constantFrom(...names), { minLength: 1, maxLength: 4 }).map((levels) => levels.join("/"));
const pattern = fc
  .tuple(fc.array(fc.constantFrom(...names, "+"), { maxLength: 3 }), fc.boolean())
  .map(([levels, rest]) => (rest || levels.length === 0 ? [...levels, "#"] : levels).join("/"));

function treeOf(kept: string[], removed: string[]) {
  const tree = new TopicTree<string>();
  for (const name of [...kept, ...removed]) tree.set(name.split("/"), name);
  for (const name of removed) tree.delete(name.split("/"));
  return { tree, left: [...new Set(kept)].filter((name) => !removed.includes(name)).sort() };
}

test("finds the same patterns as matching each in turn", () => {
  const property = fc.property(fc.array(pattern), fc.array(pattern), topic, (kept, removed, name) => {
    const { tree, left } = treeOf(kept, removed);
    expect(tree.matching(name.split("/")).sort()).toEqual(left.filter((each) => topicMatches(each, name)));
    expect(tree.empty).toBe(left.length === 0);
  });
  fc.assert(property, { seed: 5, numRuns: 1000 });
});

test("finds the same topics as matching each in turn", () => {
  const property = fc.property(fc.array(topic), fc.array(topic), pattern, (kept, removed, wanted) => {
    const { tree, left } = treeOf(kept, removed);
    expect(tree.matchedBy(wanted.split("/")).sort()).toEqual(left.filter((each) => topicMatches(wanted, each)));
    expect(tree.values().sort()).toEqual(left);
  });
  fc.assert(property, { seed: 6, numRuns: 1000 });
});
