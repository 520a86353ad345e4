export const pending = true;
export type { BeanFactory } from './beans/bean-factory.js';
export type { BeanDefinition, BeanDependency, BeanScope } from './beans/definition.js';
