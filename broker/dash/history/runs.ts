/** Points in order of time, as columns. Points with equal times keep the order in which they came. */
export interface Points {
  times: number[];
  values: number[];
  /** Empty where they were not asked for; a point older than the replay hour has "". */
  ids: string[];
}

/** Buckets in order of time, as columns. A bucket's time is its start. */
export interface Buckets {
  times: number[];
  min: number[];
  max: number[];
  sum: number[];
  count: number[];
}

export const noPoints = (): Points => ({ times: [], values: [], ids: [] });
export const noBuckets = (): Buckets => ({ times: [], min: [], max: [], sum: [], count: [] });

/** A column's entry at an index that is known to lie within it. */
export function at(column: readonly number[], index: number): number {
  return column[index] as number;
}

/** The index of the first time that is `time` or later. */
export function firstFrom(times: readonly number[], time: number): number {
  let low = 0;
  let high = times.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (at(times, middle) < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function slicePoints({ times, values, ids }: Points, from: number, to?: number): Points {
  return { times: times.slice(from, to), values: values.slice(from, to), ids: ids.slice(from, to) };
}

export function sliceBuckets({ times, min, max, sum, count }: Buckets, from: number, to?: number): Buckets {
  const part = (column: number[]) => column.slice(from, to);
  return { times: part(times), min: part(min), max: part(max), sum: part(sum), count: part(count) };
}

export function insertPoint(points: Points, time: number, value: number, id: string): void {
  const { times, values, ids } = points;
  if (times.length === 0 || time >= at(times, times.length - 1)) {
    times.push(time);
    values.push(value);
    ids.push(id);
    return;
  }
  const index = firstFrom(times, time + 1);
  times.splice(index, 0, time);
  values.splice(index, 0, value);
  ids.splice(index, 0, id);
}

/** Visits the entries of two sorted runs in order of time; on a tie the earlier run goes first. */
function interleave<Run extends { times: number[] }>(a: Run, b: Run, visit: (run: Run, index: number) => void): void {
  let [i, j] = [0, 0];
  while (i < a.times.length || j < b.times.length) {
    if (j >= b.times.length || (i < a.times.length && at(a.times, i) <= at(b.times, j))) visit(a, i++);
    else visit(b, j++);
  }
}

export function mergePoints(earlier: Points, later: Points): Points {
  if (later.times.length === 0) return earlier;
  const merged = noPoints();
  interleave(earlier, later, (run, index) => {
    merged.times.push(at(run.times, index));
    merged.values.push(at(run.values, index));
    merged.ids.push(run.ids[index] ?? "");
  });
  return merged;
}

export function mergeBuckets(earlier: Buckets, later: Buckets): Buckets {
  if (later.times.length === 0) return earlier;
  const merged = noBuckets();
  interleave(earlier, later, (run, index) => addBucket(merged, at(run.times, index), run, index));
  return merged;
}

/** Adds points to buckets of `width`; they must not be older than the last bucket. */
export function rollPoints({ times, values }: Points, width: number, into: Buckets = noBuckets()): Buckets {
  for (let index = 0; index < times.length; ) {
    const start = Math.floor(at(times, index) / width) * width;
    const first = index;
    let [min, max, sum] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY, 0];
    for (; index < times.length && at(times, index) < start + width; index++) {
      const value = at(values, index);
      if (value < min) min = value;
      if (value > max) max = value;
      sum += value;
    }
    add(into, start, min, max, sum, index - first);
  }
  return into;
}

/** `rollPoints` for narrower buckets. */
export function rollBuckets(buckets: Buckets, width: number, into: Buckets = noBuckets()): Buckets {
  for (let index = 0; index < buckets.times.length; index++) {
    addBucket(into, Math.floor(at(buckets.times, index) / width) * width, buckets, index);
  }
  return into;
}

function addBucket(into: Buckets, time: number, from: Buckets, index: number): void {
  add(into, time, at(from.min, index), at(from.max, index), at(from.sum, index), at(from.count, index));
}

function add(into: Buckets, time: number, min: number, max: number, sum: number, count: number): void {
  const last = into.times.length - 1;
  if (last >= 0 && into.times[last] === time) {
    into.min[last] = Math.min(at(into.min, last), min);
    into.max[last] = Math.max(at(into.max, last), max);
    into.sum[last] = at(into.sum, last) + sum;
    into.count[last] = at(into.count, last) + count;
    return;
  }
  into.times.push(time);
  into.min.push(min);
  into.max.push(max);
  into.sum.push(sum);
  into.count.push(count);
}
