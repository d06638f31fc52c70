//go:build slow

package examplecheck

const thorough = true
