package runner

import (
	"context"
	"io"
)

func (p *Plan) Describe(ctx context.Context, w io.Writer, warn func(string)) error { return nil }
