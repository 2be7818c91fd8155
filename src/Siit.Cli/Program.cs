using Siit.Cli;

return await SiitCommand.RunAsync(args, new(Console.Out, Console.Error, Console.OpenStandardInput));
