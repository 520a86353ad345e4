import { readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';

const docs = fileURLToPath(new URL('../pages', import.meta.url));

/** The manual's own index is the navigation. */
const sidebar = readFileSync(join(docs, 'README.md'), 'utf8')
  .split(/^## /m)
  .slice(1)
  .map((section) => ({
    text: section.slice(0, section.indexOf('\n')),
    collapsed: true,
    items: [...section.matchAll(/^- \[(.+?)\]\((.+?)\.md\)/gm)].map(([, text, path]) => ({ text, link: `/${path}` })),
  }));

/** A link to the repository's source works on a git host. The site has no source, so it shows the path. */
function sourceLinks(markdown) {
  markdown.core.ruler.push('source-links', ({ tokens, env }) => {
    for (const { children } of tokens) {
      for (const [index, token] of (children ?? []).entries()) {
        const href = token.type === 'link_open' ? token.attrGet('href') : '';
        if (!href.startsWith('../../')) continue;
        const path = markdown.utils.escapeHtml(relative(join(docs, '..'), join(dirname(env.path), href)));
        Object.assign(token, { type: 'html_inline', content: '' });
        const close = children.slice(index).find(({ type }) => type === 'link_close');
        Object.assign(close, { type: 'html_inline', content: ` (<code>${path}</code>)` });
      }
    }
  });
}

/** As git hosts make them, so that one link to a heading works in both places. */
const slugify = (heading) =>
  heading
    .toLowerCase()
    .replace(/[^\w -]/g, '')
    .replaceAll(' ', '-');

export default {
  title: 'Tymbal',
  description: 'An annotation-driven HTTP framework for TypeScript',
  srcDir: 'pages',
  outDir: '../build/site',
  cacheDir: '../build/site-cache',
  rewrites: { 'README.md': 'index.md' },
  markdown: { anchor: { slugify }, attrs: { disable: true }, config: sourceLinks },
  themeConfig: { sidebar, outline: [2, 3], search: { provider: 'local' } },
  vite: { server: { host: '127.0.0.1' } },
};
