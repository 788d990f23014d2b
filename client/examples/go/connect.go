package main

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"os"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"
)

// connect uses RAPHSON_TOKEN, RAPHSON_CA, RAPHSON_CERT and RAPHSON_KEY, where they are set.
func connect(address string) (*grpc.ClientConn, context.Context, error) {
	ctx := context.Background()
	if token := os.Getenv("RAPHSON_TOKEN"); token != "" {
		ctx = metadata.AppendToOutgoingContext(ctx, "authorization", "Bearer "+token)
	}
	transport, err := transportCredentials()
	if err != nil {
		return nil, nil, err
	}
	connection, err := grpc.NewClient(address, grpc.WithTransportCredentials(transport))
	return connection, ctx, err
}

func transportCredentials() (credentials.TransportCredentials, error) {
	if os.Getenv("RAPHSON_CA") == "" {
		return insecure.NewCredentials(), nil
	}
	authority, err := os.ReadFile(os.Getenv("RAPHSON_CA"))
	if err != nil {
		return nil, err
	}
	config := &tls.Config{RootCAs: x509.NewCertPool()}
	config.RootCAs.AppendCertsFromPEM(authority)
	if os.Getenv("RAPHSON_CERT") != "" {
		identity, err := tls.LoadX509KeyPair(os.Getenv("RAPHSON_CERT"), os.Getenv("RAPHSON_KEY"))
		if err != nil {
			return nil, err
		}
		config.Certificates = []tls.Certificate{identity}
	}
	return credentials.NewTLS(config), nil
}
