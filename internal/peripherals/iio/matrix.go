package iio

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Vector is an acceleration along x, y and z in m/s², or a rate about them in rad/s.
type Vector [3]float64

func (v Vector) dot(w Vector) float64 { return v[0]*w[0] + v[1]*w[1] + v[2]*w[2] }
func (v Vector) length() float64      { return math.Sqrt(v.dot(v)) }
func (v Vector) minus(w Vector) Vector {
	return Vector{v[0] - w[0], v[1] - w[1], v[2] - w[2]}
}

// matrix has a row for each of the new axes, in terms of the old.
type matrix [3]Vector

const identityText = "1, 0, 0; 0, 1, 0; 0, 0, 1"

// matrixTolerance lets sines be written with two decimals.
const matrixTolerance = 0.02

func (m matrix) apply(v Vector) Vector { return Vector{m[0].dot(v), m[1].dot(v), m[2].dot(v)} }

func (m matrix) mirrors() bool {
	a, b := m[0], m[1]
	return m[2].dot(Vector{a[1]*b[2] - a[2]*b[1], a[2]*b[0] - a[0]*b[2], a[0]*b[1] - a[1]*b[0]}) < 0
}

// parseMatrix reads the kernel's form, and accepts only what keeps lengths and angles.
func parseMatrix(text string) (m matrix, err error) {
	rows := strings.Split(text, ";")
	if len(rows) != len(m) {
		return m, fmt.Errorf("needs three rows of three numbers, as in %q", identityText)
	}
	for i, row := range rows {
		cells := strings.Split(row, ",")
		if len(cells) != len(m) {
			return m, fmt.Errorf("row %d needs three numbers with commas between them", i+1)
		}
		for j, cell := range cells {
			if m[i][j], err = strconv.ParseFloat(strings.TrimSpace(cell), 64); err != nil || math.IsNaN(m[i][j]) {
				return m, fmt.Errorf("row %d: %.32q is not a number", i+1, cell)
			}
		}
		if math.Abs(m[i].length()-1) > matrixTolerance {
			return m, fmt.Errorf("is not a rotation: row %d has length %.3g, not 1", i+1, m[i].length())
		}
		for j := range i {
			if math.Abs(m[i].dot(m[j])) > matrixTolerance {
				return m, fmt.Errorf("is not a rotation: rows %d and %d are not at right angles", j+1, i+1)
			}
		}
	}
	return m, nil
}

// parseMounting also refuses a mirror. A chip's axes may be left-handed, but a board can only be turned.
func parseMounting(text string) (matrix, error) {
	m, err := parseMatrix(text)
	if err == nil && m.mirrors() {
		err = errors.New("is a mirror image, not a rotation: one row has the wrong sign")
	}
	return m, err
}
