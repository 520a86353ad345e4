import { z } from 'zod';
import { Profile } from '../profiles/profile.js';
import { Filled, Text } from '../text.js';

const Draft = z.object({
  title: Filled.max(1000),
  description: Filled.max(10_000),
  body: Filled,
  tagList: z.array(Filled.max(100)).max(100).optional(),
});

export const NewArticle = z.object({ article: Draft });
export type NewArticle = z.infer<typeof NewArticle>;

export const ArticleChanges = z.object({ article: Draft.partial() });
export type ArticleChanges = z.infer<typeof ArticleChanges>;

export const Page = z.object({ offset: z.int().min(0).default(0), limit: z.int().min(1).default(20) });
export type Page = z.infer<typeof Page>;

export const Search = Page.extend({ tag: Text.optional(), author: Text.optional(), favorited: Text.optional() });
export type Search = z.infer<typeof Search>;

export const Article = z
  .object({
    slug: z.string(),
    title: z.string(),
    description: z.string(),
    body: z.string(),
    tagList: z.array(z.string()),
    createdAt: z.date(),
    updatedAt: z.date(),
    favorited: z.boolean(),
    favoritesCount: z.int(),
    author: Profile,
  })
  .meta({ id: 'Article' });
export type Article = z.infer<typeof Article>;

export const OneArticle = z.object({ article: Article });
export type OneArticle = z.infer<typeof OneArticle>;

export const ArticleList = z.object({ articles: z.array(Article), articlesCount: z.int() });
export type ArticleList = z.infer<typeof ArticleList>;

export const TagList = z.object({ tags: z.array(z.string()) });
export type TagList = z.infer<typeof TagList>;
