// HTML in which a string is always text, so that a visitor's name can never turn into markup.

class Markup {
  constructor(source) {
    this.source = source;
  }
}

function sourceOf(value = '') {
  if (value instanceof Markup) return value.source;
  if (Array.isArray(value)) return value.map(sourceOf).join('');
  return `${value}`.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export const html = (strings, ...values) => new Markup(String.raw({ raw: strings }, ...values.map(sourceOf)));

/** Puts a value in place of each `<!--name-->` of a template. */
export const fill = (template, values) =>
  new Markup(template.replace(/<!--(\w+)-->/g, (_, name) => sourceOf(values[name])));
