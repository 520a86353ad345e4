import { factoryContract } from './factory-contract.fixture.js';
import { PrototypeBeanFactory } from './prototype-factory.js';

factoryContract(PrototypeBeanFactory, 'prototype');
