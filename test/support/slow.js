/** Options for a Node test that takes too long for `npm test`. */
export const SLOW = { skip: !process.env.ALL_ENGINES && 'runs with npm run test:engines' };
