export type { Advice } from './aspects/advice.js';
export { Around, Aspect } from './aspects/decorators.js';
export type { JoinPoint } from './aspects/join-point.js';
export { Bean, Configuration } from './declarations/configuration.js';
export { createAnnotation, type Annotation } from './declarations/create-annotation.js';
export { Component, Inject, InjectAll, Service } from './declarations/decorators.js';
export { PostConstruct, PreDestroy } from './declarations/lifecycle.js';
export { Profile } from './declarations/profiles.js';
export { ConfigurationProperties, Value } from './declarations/value-decorators.js';
export type { BeanDefinition, BeanDependency, BeanScope } from './definition.js';
export type {
  BeanFactory,
  BeanLookUp,
  ForeignDeclaration,
  ForeignInjection,
  ForeignProvider,
} from './factories/bean-factory.js';
export type { Token } from './token.js';
