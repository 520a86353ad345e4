import { factoryContract } from '../../core/src/beans/factory-contract.fixture.js';
import { SingletonBeanFactory } from './singleton-factory.js';

factoryContract(SingletonBeanFactory, 'singleton');
