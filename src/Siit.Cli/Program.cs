using Siit.Cli;
using Siit.Cli.Cni;
using Siit.Cli.CommandLine;

Terminal terminal = new(Console.Out, Console.Error, Console.OpenStandardInput);
return CniPlugin.IsCalled(args)
    ? CniPlugin.Run(Environment.GetEnvironmentVariable, terminal)
    : await SiitCommand.RunAsync(args, terminal);
