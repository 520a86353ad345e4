export { SingletonBeanFactory as default } from './singleton-factory.js';
