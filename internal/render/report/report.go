// Package report lays out the analytics for a terminal, a spreadsheet or a program.
package report

import (
	"strconv"
	"strings"

	"promostream/sinks/clickhouse"
)

// Report is one list of results.
type Report struct {
	Warning string // why its figures are not whole, or not exact

	whenEmpty string
	data      any // what JSON shows
	columns   []column
	rows      [][]string
	notes     []string
	appendix  *Report                // a second table, for a terminal only
	text      func(*strings.Builder) // for a report that reads better as something other than one table
}

// Rows returns a report's results, which must be of that type.
func Rows[T any](r *Report) []T { return r.data.([]T) }

type column struct {
	name     string // in CSV, as in JSON and SQL
	heading  string // on a terminal; empty leaves the column out there
	blank    string // what a terminal shows for an empty cell
	figure   bool   // aligned right, with its thousands marked
	maxWidth int    // for a hash, on a terminal; 0 for no limit
}

// cell says how to fill a column from a row of type T.
type cell[T any] struct {
	column
	value func(T) string
}

func tabulate[T any](rows []T, cells ...cell[T]) *Report {
	r := &Report{data: rows, rows: make([][]string, len(rows))}
	for _, c := range cells {
		r.columns = append(r.columns, c.column)
		for i, row := range rows {
			r.rows[i] = append(r.rows[i], c.value(row))
		}
	}
	return r
}

// note adds a line below the table on a terminal.
func (r *Report) note(line string) { r.notes = append(r.notes, line) }

func text[T any](name, heading string, value func(T) string) cell[T] {
	return cell[T]{column{name: name, heading: heading}, value}
}

// or names what an empty cell means.
func (c cell[T]) or(blank string) cell[T] {
	c.blank = blank
	return c
}

func figure[T any](name, heading string, value func(T) string) cell[T] {
	return cell[T]{column{name: name, heading: heading, figure: true}, value}
}

func count[T any](name, heading string, value func(T) int64) cell[T] {
	return figure(name, heading, func(row T) string { return strconv.FormatInt(value(row), 10) })
}

func money[T any](name, heading string, value func(T) clickhouse.Amount) cell[T] {
	return figure(name, heading, func(row T) string { return value(row).String() })
}

func percent[T any](name, heading string, value func(T) *float64) cell[T] {
	return figure(name, heading, func(row T) string { return fixed(value(row), 1) })
}

// flag is a column for programs only.
func flag[T any](name string, value func(T) bool) cell[T] {
	return text(name, "", func(row T) string { return strconv.FormatBool(value(row)) })
}

func fixed(number *float64, decimals int) string {
	if number == nil {
		return ""
	}
	return strconv.FormatFloat(*number, 'f', decimals, 64)
}

func percentOf(part, whole int64) *float64 {
	if whole == 0 {
		return nil
	}
	return new(100 * float64(part) / float64(whole))
}
