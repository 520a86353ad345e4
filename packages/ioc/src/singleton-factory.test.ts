import { factoryContract } from '../../core/src/beans/factories/factory-contract.fixture.js';
import { SingletonBeanFactory } from './singleton-factory.js';

factoryContract(SingletonBeanFactory, 'singleton');
