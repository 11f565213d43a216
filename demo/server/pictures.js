// Draws the sample pictures, so that the project holds no binary data.

/** An SVG of three ridges under a sun. `seed` chooses their shape, and `roughness` how steep they are. */
export function landscape(seed, { hue: base, roughness }) {
  const hue = base + ((seed * 17) % 50);
  const ridge = (depth) => {
    const points = Array.from(
      { length: 9 },
      (_, x) => `${x * 50},${140 + depth * 45 + Math.round(roughness * Math.sin(x * (1.3 + seed) + depth * 2))}`,
    );
    return `<polygon points="0,300 ${points.join(' ')} 400,300" fill="hsl(${hue} 42% ${58 - depth * 15}%)"/>`;
  };
  const sky = `<rect width="400" height="300" fill="hsl(${hue + 20} 70% 84%)"/>`;
  const sun = `<circle cx="${70 + ((seed * 83) % 260)}" cy="80" r="26" fill="#fffbe8"/>`;
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 400 300">${sky}${sun}${[0, 1, 2].map(ridge).join('')}</svg>`;
}
