// Package projectcheck holds the tests of the project as a whole.
package projectcheck
