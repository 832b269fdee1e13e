// The lists among a trial's words that screen.wgsl writes for sum_depressed.wgsl.

const SENDERS = 1u;
const STRENGTHS = 2u;
const DOUBTFUL = 3u;
// Each doubtful unit's field from the slabs so far, in the place of that unit.
const SUMS = 4u;
